"""Tests of how the Rust sources are laid out."""
