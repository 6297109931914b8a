"""The planner's search model of Tasci (2006), Chapter 2."""
