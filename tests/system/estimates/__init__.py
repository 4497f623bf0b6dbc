"""Tests of estimates and certain bounds."""
