"""What nodes need round them: ROS 2, compiled code, a domain and a transport."""
