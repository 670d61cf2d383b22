"""The risk that everybody lives longer: how members respond to the trend, and what it costs them.

`response`, `policy` and `cost` serve member lists. The rest solves the papers' equations in continuous time.
"""
