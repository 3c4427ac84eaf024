"""Modbus RTU, Modbus TCP and RTU over TCP."""
