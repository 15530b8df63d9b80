"""The dialogs without their widgets: fields, remembered values, variations and the preview."""
