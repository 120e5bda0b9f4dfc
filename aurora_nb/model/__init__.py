"""What is fitted: profiles, options, and a model that is a sum of terms."""
