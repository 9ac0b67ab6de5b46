"""Blender panels and menus. They only draw."""
