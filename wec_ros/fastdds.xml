<?xml version="1.0" encoding="UTF-8"?>
<!-- Used with Fast DDS 3 unless you name a profile file of your own. A lost packet is sent again
     only after a heartbeat, and the default of 3 s is longer than a publisher's queue lasts. -->
<profiles xmlns="http://www.eprosima.com">
  <data_writer profile_name="wec_control" is_default_profile="true">
    <times>
      <heartbeat_period>
        <sec>0</sec>
        <nanosec>100000000</nanosec>
      </heartbeat_period>
    </times>
  </data_writer>
</profiles>
