mod opes;
mod angles;
mod tracks;
