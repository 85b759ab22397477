// The views of the nodes of app/lessons/nodes.py.

export const LESSON_VIEWS = {}
