"""What the checks say about the mistakes that recur through the course."""

ALPHA_FOR_CONFIDENCE = "You have used the confidence where α belongs, or the reverse: α = 1 - confidence."
TWO_SIDED = "That comes from a two-sided interval. A one-sided limit puts all of α in one tail."
ESTIMATE_FOR_LIMIT = "That is the estimate; the question asks for the lower limit."
FORGOT_SYSTEM_TESTS = "You have left out the tests of the whole. Add them to what the parts give."
