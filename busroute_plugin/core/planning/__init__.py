"""From candidate stops to finished routes, or to the reason why there are none."""
