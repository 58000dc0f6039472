"""The dashboard: layout and wording only. Each module here is a page, named like its URL path.

On a fresh server, Streamlit answers a deep link by running that page's file instead of app.py. So each
file ends by starting the dashboard itself.
"""
