"""The default crowd model: routes, gates, MNL step choice and locomotion."""
