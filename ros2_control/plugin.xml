<library path="prioritized_controller">
  <class name="prioc_ros/PrioritizedController" type="prioc::PrioritizedController"
         base_class_type="controller_interface::ControllerInterface">
    <description>Follows trajectories, and when disturbed gives way on the lowest task levels first.</description>
  </class>
  <class name="prioc_ros/SimulatedEffortController" type="prioc::SimulatedEffortController"
         base_class_type="controller_interface::ControllerInterface">
    <description>For simulators: passes on efforts, without the manager's executor.</description>
  </class>
</library>
