"""Derivatives of a price in the spot, the volatility and the rate."""
