"""The office link: a van's live topics and replication, and the collector. Only these modules know of MQTT."""
