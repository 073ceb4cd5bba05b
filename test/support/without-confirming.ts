// Imported by the test files whose subject is not what a run says about causes. Confirming starts further workers for every run
// that fails, which would take a quarter of those files' time. Each test file has a process of its own, so no other is affected.

process.env.COMBWALK_CONFIRM = 'false';
