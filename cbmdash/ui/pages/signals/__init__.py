"""The Signals tab: was my file understood?"""
