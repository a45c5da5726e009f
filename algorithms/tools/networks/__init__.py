"""Tools that make candidate networks."""
