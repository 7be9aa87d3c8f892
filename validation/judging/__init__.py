"""One parameter point, from draws to a verdict: screen, name a witness, confirm it."""
