<?xml version="1.0" encoding="UTF-8"?>
<!-- fastdds.xml as Fast DDS 2 spells it, for ROS 2 Jazzy. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="wec_control" is_default_profile="true">
    <rtps>
      <builtin>
        <discovery_config>
          <initialAnnouncements>
            <count>20</count>
            <period>
              <sec>0</sec>
              <nanosec>200000000</nanosec>
            </period>
          </initialAnnouncements>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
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
