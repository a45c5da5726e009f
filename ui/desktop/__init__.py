"""The menu, the sample and the Route Inspector. Only the plugin's entry point imports these."""
