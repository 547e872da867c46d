"""The Fleet tab: what needs my attention?"""
