from setuptools import setup

setup(cffi_modules=["cext/bindings.py:node", "cext/bindings.py:host"])
