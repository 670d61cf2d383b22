"""From keys and files to the objects of the layers below."""
