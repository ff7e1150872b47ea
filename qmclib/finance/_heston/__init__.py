"""Heston's model: its steps, its transform, and a price that allows for the bias of the steps."""
