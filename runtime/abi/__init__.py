"""All that a compiled module may call. A module imports one version of it, such as `v1`."""
