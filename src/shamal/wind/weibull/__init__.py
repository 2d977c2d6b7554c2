"""Weibull distributions, their estimators and their goodness of fit."""
