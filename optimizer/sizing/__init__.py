"""Inverse problems for one queue: the value of a parameter that meets the targets.

Each search takes a queue with one unknown, the targets and an evaluator. It evaluates arrays of
trial queues and returns plain numbers, from which `api` builds a result. `staff` finds the servers,
`load` the arrival rate and `patience` a stage's reneging rate, all by bisection. `seats` and
`tradeoff` use branch and bound. Where no seats or patience will do, `infeasibility` says why.
`simulated` has the searches for queues that no exact method solves.
"""
