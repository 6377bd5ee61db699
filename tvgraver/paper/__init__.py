"""The paper's two experiments, and the comparison with HiGHS."""
