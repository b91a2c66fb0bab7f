"""What donors' trees say of their stem cells: the inverse of `simulate_donor`.

No formula gives the chance of a tree among competing clones, so it is learned. Lives are simulated
with parameters drawn from the `priors`, and each is sampled as every donor was (`lives`). A tree
becomes a few dozen `statistics`, and a regression on the lives gives their `likelihood`. That and
a test of fit (`goodness`) serve each donor alone. For the `cohort`, a second round of lives is
spent where its parameters lie. `fitting` takes these steps in order.
"""
