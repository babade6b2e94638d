# What really happened, in a simulation or a replay. For scoring only. NaN where unknown.

std_msgs/Header header  # The stamp is the time of the motion sample that this stems from.
string[] modes          # Such as heave or pitch. Rotations use rad and N m in place of m and N.
float64[] position      # m
float64[] velocity      # m/s
float64[] excitation    # N
float64 elevation       # m
