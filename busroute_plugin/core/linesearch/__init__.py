"""The search for one line: its hops, its proof, and planning, scoring or improving it."""
