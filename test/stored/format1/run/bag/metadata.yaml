rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data:
    wec_control_format: '1'
    wec_control_version: 0.1.0
  duration:
    nanoseconds: 5900000000
  files:
  - duration:
      nanoseconds: 5900000000
    message_count: 249
    path: bag.mcap
    starting_time:
      nanoseconds_since_epoch: 1797874161019931762
  message_count: 249
  relative_file_paths:
  - bag.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1797874161019931762
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 1
    topic_metadata:
      name: /run/scenario
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/String
      type_description_hash: 
        RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
  - message_count: 6
    topic_metadata:
      name: /diagnostics
      offered_qos_profiles: ''
      serialization_format: cdr
      type: diagnostic_msgs/msg/DiagnosticArray
      type_description_hash: 
        RIHS01_5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e
  - message_count: 60
    topic_metadata:
      name: /motion
      offered_qos_profiles: ''
      serialization_format: cdr
      type: wec_control/msg/Motion
      type_description_hash: 
        RIHS01_f4c9c3795d660b370a117793a6bcdc75e33e006177c983b3594fbce4808f97bb
  - message_count: 60
    topic_metadata:
      name: /pto/command
      offered_qos_profiles: ''
      serialization_format: cdr
      type: wec_control/msg/PtoCommand
      type_description_hash: 
        RIHS01_f244195edac0c151505dd758a770a74f1fb73d43b8939e02e223fbccbc98f192
  - message_count: 60
    topic_metadata:
      name: /truth
      offered_qos_profiles: ''
      serialization_format: cdr
      type: wec_control/msg/Truth
      type_description_hash: 
        RIHS01_3cd7590051bcb8d2636c0c4c965fefac995cccd5045da055fbb20794c7ecf16e
  - message_count: 60
    topic_metadata:
      name: /excitation/estimate
      offered_qos_profiles: ''
      serialization_format: cdr
      type: wec_control/msg/ExcitationEstimate
      type_description_hash: 
        RIHS01_3b630c1ad26f34ec5b61b3b56526772cee26733164ff73dd9457ff8e18606ee9
  - message_count: 2
    topic_metadata:
      name: /run/status
      offered_qos_profiles: ''
      serialization_format: cdr
      type: wec_control/msg/RunStatus
      type_description_hash: 
        RIHS01_a91b1dc8ba8919c6ab4f84037718e53c7db773973d11ea7728477c38077ab158
  version: 8
