"""Files and Python data to instances, and the stored JSON format."""
