"""The default variant, whose P-arrays are shared by pools of regions."""
