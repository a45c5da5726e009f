"""Results as features and files, written all together or not at all."""
