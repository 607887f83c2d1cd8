# The hosted App. It runs no repository's code, so it needs neither git nor a sandbox.
FROM node:24-slim
ENV NODE_ENV=production
WORKDIR /app

COPY package.json package-lock.json .npmrc ./
RUN npm ci --omit=dev --ignore-scripts && npm cache clean --force
COPY src src

USER node
EXPOSE 3000
HEALTHCHECK CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT || 3000}/healthz`).then((answer) => process.exit(answer.ok ? 0 : 1))"]
# What `npm start` runs, without npm in between: the server itself must get SIGTERM to finish its work.
CMD ["node", "--optimize-for-size", "src/app/main.ts"]
