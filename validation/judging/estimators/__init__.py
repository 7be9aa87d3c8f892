"""Points of claims about estimators, judged from repeated calls."""
