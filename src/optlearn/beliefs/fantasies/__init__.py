"""What a policy sees while results are pending."""
