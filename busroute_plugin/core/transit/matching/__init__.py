"""Finding the streets that a line runs along.

``assembly`` puts a line in order. ``clues`` prices each way to pass its stops or its shape,
``trellis`` finds the cheapest, and ``following`` runs that search.
"""
