# How the run stands, from the source of motion: once a second, and at the end.

std_msgs/Header header     # The stamp is the time of the latest motion sample.
string[] modes
string state               # running, done, interrupted or failed
string error               # Why it failed
uint64 steps               # Motion samples sent so far
uint64 late_steps          # Samples whose command was not there when it was due
float64 latency_median_ms  # From sending a sample to receiving its answer
float64 latency_p99_ms
string[] events            # Fallbacks and faults, each with its time
