"""The built-in studies. To adapt one, copy it and import Study and run_script from envyfree."""
