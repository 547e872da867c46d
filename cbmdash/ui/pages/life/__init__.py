"""The Remaining life tab: how long has this unit left?"""
