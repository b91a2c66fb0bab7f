"""Models of a population: each is a clock, and knows nothing of sampling."""
