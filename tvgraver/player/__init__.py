"""Recording a run and replaying it in a browser. This package does not use Streamlit."""
