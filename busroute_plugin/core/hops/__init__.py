"""The rules of a route, and the graph of stop-to-stop hops that they allow."""
