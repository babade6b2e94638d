<?xml version="1.0" encoding="UTF-8"?>
<!-- fastdds.xml as Fast DDS 2 spells it, for ROS 2 Jazzy. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <data_writer profile_name="wec_control" is_default_profile="true">
    <times>
      <heartbeatPeriod>
        <sec>0</sec>
        <nanosec>100000000</nanosec>
      </heartbeatPeriod>
      <nackSupressionDuration>
        <sec>0</sec>
        <nanosec>50000000</nanosec>
      </nackSupressionDuration>
    </times>
  </data_writer>
</profiles>
