export default { project: 'kept' };
