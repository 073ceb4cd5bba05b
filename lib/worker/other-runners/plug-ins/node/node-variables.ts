// What the plug-in tells the probe in each test file's process.

/** The folder in which a file leaves a mark while it has tests that have not ended. */
export const MARKS_VARIABLE = 'COMBWALK_NODE_MARKS';
/** Which of the files that run at once this one is, from 1. */
export const SLOT_VARIABLE = 'COMBWALK_NODE_SLOT';
