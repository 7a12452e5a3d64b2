mod opes;
mod angles;
mod tracks;
mod ligand;
