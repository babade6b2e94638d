<?xml version="1.0" encoding="UTF-8"?>
<!-- Used with Fast DDS 3 unless you name a profile file of your own. A lost packet is sent again
     only after a heartbeat, and the default of 3 s is longer than a publisher's queue lasts.
     Requests to send again are put off for 50 ms: at the default of 0, every message wakes a timer's
     thread, which takes a tenth of the loop's CPU time. -->
<profiles xmlns="http://www.eprosima.com">
  <data_writer profile_name="wec_control" is_default_profile="true">
    <times>
      <heartbeat_period>
        <sec>0</sec>
        <nanosec>100000000</nanosec>
      </heartbeat_period>
      <nack_supression_duration>
        <sec>0</sec>
        <nanosec>50000000</nanosec>
      </nack_supression_duration>
    </times>
  </data_writer>
</profiles>
