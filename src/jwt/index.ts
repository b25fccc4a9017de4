export { type JwtAuth, type JwtContext, jwtAuth } from './auth.ts';
