"""Recording a run and replaying it in a browser. It needs no Streamlit."""
