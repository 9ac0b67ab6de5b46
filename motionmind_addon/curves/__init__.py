"""Actions, the NLA, F-curves and key tables. Nothing here knows a rig."""
