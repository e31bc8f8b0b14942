"""The app that `queueplan serve` opens in a browser, for one person on their own machine.

`server` listens on loopback and cleans up afterwards. `app` puts the screens together, each a Flask
blueprint, behind the checks in `guards`. A screen reads its form, calls a public function, and
shows the result with the sentences, charts and pages of `reports`.
"""
