/** The methods that the check writes out in terms of other forms. */
export const shorthandMethods: readonly string[] = ['between', 'isNotNull'];
