"""Simulated wearers, hands and experiments. Every figure that comes from here is called simulated."""
