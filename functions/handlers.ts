import middy from '@middy/core';
import { answerChecks } from './answer-checks.js';

export const advance = middy().use(answerChecks());
export const serial = middy().use(answerChecks());
export const batch = middy().use(answerChecks());
