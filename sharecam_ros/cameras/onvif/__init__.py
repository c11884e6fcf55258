"""ONVIF cameras: SOAP calls, the back end, and a simulator."""
