"""The bounds of `exact` that split by class: once the machines have weights or prices, each class stands alone."""
