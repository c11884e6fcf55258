<?xml version="1.0" encoding="UTF-8"?>
<!-- A Fast DDS profile that keeps ROS 2 on this machine: no multicast, every socket on 127.0.0.1.
     The scripts and the tests use it. The launch files leave your DDS settings alone. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <!-- Data goes through shared memory, with room for several large arrays or pictures. -->
    <transport_descriptor>
      <transport_id>sharecam_shm</transport_id>
      <type>SHM</type>
      <segment_size>16777216</segment_size>
    </transport_descriptor>
    <!-- Discovery asks the ports of the first 32 participants in turn. -->
    <transport_descriptor>
      <transport_id>sharecam_udp</transport_id>
      <type>UDPv4</type>
      <maxInitialPeersRange>32</maxInitialPeersRange>
      <interfaceWhiteList>
        <address>127.0.0.1</address>
      </interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>

  <participant profile_name="sharecam_loopback" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>sharecam_shm</transport_id>
        <transport_id>sharecam_udp</transport_id>
      </userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
      <builtin>
        <!-- Naming a unicast locator is what turns the default multicast one off. -->
        <metatrafficUnicastLocatorList>
          <locator>
            <udpv4><address>127.0.0.1</address></udpv4>
          </locator>
        </metatrafficUnicastLocatorList>
        <initialPeersList>
          <locator>
            <udpv4><address>127.0.0.1</address></udpv4>
          </locator>
        </initialPeersList>
      </builtin>
    </rtps>
  </participant>
</profiles>
