"""Finding the steps that turn an input into a wanted value. `learner.learn` is the way in."""
