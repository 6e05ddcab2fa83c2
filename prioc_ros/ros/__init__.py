"""The ROS 2 nodes. They convert, call and publish; only this package imports rclpy."""
