"""The tour structure and the driver that all compiled local searches share."""
