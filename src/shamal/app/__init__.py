"""The app: forms in a browser, which run Shamal's commands. It holds no science."""
