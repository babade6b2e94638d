"""What the nodes share: conversions, parameters, QoS, the graph and its runner."""
