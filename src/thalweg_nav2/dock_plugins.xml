<library path="thalweg_plugins">
  <class type="thalweg_nav2::Dock" base_class_type="opennav_docking_core::ChargingDock">
    <description>Forwards to Thalweg's docking node, which finds the dock by its marker.</description>
  </class>
</library>
