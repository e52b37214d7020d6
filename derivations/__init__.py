"""The argument of arXiv:2004.06995, as steps that the machine checks."""
