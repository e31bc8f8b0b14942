def test_the_browser_reaches_the_server(app, page):
    app.add_url_rule("/hello", "hello", lambda: "<h1>Hello</h1>")
    page.goto("/hello")
    assert page.inner_text("h1") == "Hello"
